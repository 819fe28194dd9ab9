"""The version of the library. Results and checkpoints record it."""

__version__ = "0.3.0"
#: The one version that wrote files of format 1, which do not name it.
WROTE_FORMAT_1 = "0.1.0"
