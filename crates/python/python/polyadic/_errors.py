"""What the package raises and warns of, beside Python's own exceptions."""


class FormatError(ValueError):
    """The input is not of a format that can be read, or passes a limit."""


class DamageError(FormatError):
    """A frame is damaged, or is predicted from one that is. `frame` is its index, where that is known."""

    def __init__(self, message: str, frame: int | None = None) -> None:
        super().__init__(message)
        self.frame = frame


class DamageWarning(UserWarning):
    """A frame was concealed, or the file is cut short."""


class ConversionWarning(UserWarning):
    """Something of an input was changed or left out on the way to the encoder."""
