"""From gear and tool to axis values."""
