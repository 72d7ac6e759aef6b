"""All that reaches into kafka-python's private parts. This is why its version is pinned exactly."""
