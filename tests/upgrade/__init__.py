"""`make upgrade`: an earlier release runs a desk, and hands it over to the working tree in several ways."""
