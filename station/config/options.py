"""A command's options, checked as a section of a settings file would be."""

from pydantic import ValidationError

from station.config.section import SectionT
from station.errors import InputError


def from_options(schema: type[SectionT], **options: object) -> SectionT:
    """Raises InputError with every problem, each under the name of its option."""
    try:
        return schema.model_validate(options)
    except ValidationError as error:
        problems = (
            f"--{str(each['loc'][0]).replace('_', '-')}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        )
        raise InputError(*problems) from None
