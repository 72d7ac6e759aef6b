"""`make chaos`: many faults under load, on loopback, and then the comparison with an undisturbed replay."""
