"""The manual's commands, examples and links, and that it names what the product offers."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

import station
from station.cli import app
from tests.promises.names import commands, pinned
from tests.support import one_pump, write_config

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
EXAMPLES = {path: path.read_text() for path in sorted(ROOT.glob("config/**/*.yaml"))}
# These need a running service, a PLC, or a file of the user's. Other tests run them; here their flags are checked.
NEEDS_MORE = re.compile(r"^(run|simulate|opcua|notify|baseline|password|network|demo)\b|--live|network$|export\.csv")


def blocks(language):
    found = re.compile(rf"^```{language}\n(.*?)^```", re.M | re.S)
    return [pytest.param(text, id=path.name) for path, page in PAGES.items() for text in found.findall(page)]


def command_lines():
    texts = [*PAGES.values(), *(text.replace("\n#   station ", "\n    station ") for text in EXAMPLES.values())]
    shells = [
        text.replace("\n", "\n    ") for page in PAGES.values() for text in re.findall(r"```sh(.*?)```", page, re.S)
    ]
    lines = (line for text in (*texts, *shells) for line in re.findall(r"^    station (.+?)(?: +#.*)?$", text, re.M))
    return sorted(set(lines))


@pytest.fixture
def as_in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    shutil.copytree(ROOT / "config", tmp_path, dirs_exist_ok=True)
    shutil.copy(ROOT / "config/booster.yaml", tmp_path / "station.yaml")
    for study in tmp_path.glob("config/studies/surge-*.yaml"):
        study.write_text(f"{study.read_text()}reaches: 12\n")  # a search takes some twenty runs
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("line", command_lines())
def test_a_command_of_the_manual(line, as_in_a_clone):
    words = [word for word in shlex.split(line) if not word.startswith("[")]
    if NEEDS_MORE.search(line):
        known = dict(commands())
        command = known.get(f"station {' '.join(words[:2])}") or known[f"station {words[0]}"]
        assert {word for word in words if word.startswith("--")} <= {
            flag for each in command.params for flag in each.opts
        }
    else:
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0 and done.stdout, done.output


@pytest.mark.parametrize("code", blocks("python"))
def test_a_program_of_the_manual(code, as_in_a_clone, capsys):
    exec(code, {"__name__": "__main__"})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("yaml"))
def test_the_settings_of_the_manual_lack_nothing_but_the_users_own_files_and_secrets(text, tmp_path):
    document, part = (
        one_pump(),
        yaml.safe_load(re.sub(r"\$\{\w+}", "http://127.0.0.1/", text.replace("${ON_CALL_URL}", "json://127.0.0.1"))),
    )
    if "services" in part:  # for Docker Compose
        assert set(part["services"]) <= set(yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"])
        return
    document["models"] |= part.pop("models", {})
    pump = document["stations"]["north"]["pumps"]["P1"]
    pump["signals"] = part.pop("signals", {})
    document["stations"]["north"] |= part.pop("stations", {}).get("north", {}) | {"pumps": {"P1": pump, "P2": pump}}
    try:
        station.load_config(write_config(tmp_path, document | part))
    except station.InputError as error:
        assert [
            each
            for each in error.problems
            if not re.search(r"_hash|tls|security|\.inp|\.csv|users", each) or "unknown key" in each
        ] == []


def test_every_link_leads_somewhere():
    def anchors(path):
        headings = re.findall(r"^#+ (.+)", PAGES[path], re.M)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for path, page in PAGES.items():
        for target, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page):
            file = (path.parent / target).resolve() if target else path
            if not file.exists() or (anchor and anchor not in anchors(file)):
                broken.append(f"{path.name}: {target}#{anchor}")
    assert broken == []


def test_the_manual_names_every_command_key_alarm_and_field():
    words = set(re.findall(r"[\w-]+", " ".join(PAGES.values())))
    names = {re.split(r"[ .:]", name)[-1] for name in pinned() if name.startswith(("command", "key", "alarm", "field"))}
    assert sorted(names - words) == []
