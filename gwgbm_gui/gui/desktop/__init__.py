"""The window's dealings with the desktop: the display, the menu entry and preferences."""
