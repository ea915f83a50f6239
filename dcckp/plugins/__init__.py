"""What a user's own algorithm sees, and how it is named."""
