"""What support can do. The commands and the web desk both call these, and hold no rules of their own."""
