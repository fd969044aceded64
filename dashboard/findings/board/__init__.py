"""What a board is told. A `Finding` here is a slide's title and the one line under its picture, with no jargon."""
