"""What the commands `check`, `record`, `send`, `state` and `tail` do on Kafka."""
