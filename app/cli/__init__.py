"""The lengthwise command."""

from app.cli.commands import main
