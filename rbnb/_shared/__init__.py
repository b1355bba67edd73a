"""Small tools that every part of rbnb uses. They are private, and may change."""
