"""A user's own Stim circuit, and the rewrites of it that keep what it does."""
