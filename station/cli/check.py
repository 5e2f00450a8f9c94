from station.cli.common import AsJson, ConfigPath, print_json


def check(config: ConfigPath, as_json: AsJson = False) -> None:
    """Find every error in a configuration, and say what each pump lacks."""
    from station.config.root import load_config
    from station.studies.review import review

    loaded = load_config(config)
    notes = review(loaded)
    if as_json:
        print_json({"errors": [], "stations": len(loaded.stations), "pumps": len(loaded.pumps), "notes": notes})
        return
    print(f"{config} is valid. Stations: {len(loaded.stations)}, pumps: {len(loaded.pumps)}.")
    for note in notes:
        print(f"  {note}")
