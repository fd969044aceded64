"""From a chart described as data to the screen or an image. Nothing here knows any statistics."""
