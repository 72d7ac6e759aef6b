"""What happens to tasks, and the records that say so."""
