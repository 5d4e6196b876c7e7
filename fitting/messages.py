"""Phrases for messages."""


def flag_of(name: str) -> str:
    """The command line's spelling of an argument: t_wall is --t-wall."""
    return "--" + name.replace("_", "-")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str], most: int = 6) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name) for name in names[:most]) + rest
