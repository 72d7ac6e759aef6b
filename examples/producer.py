"""Sends a worker and a task: python examples/producer.py [HOST:PORT] [TOPIC]"""

import json
import sys

from kafka import KafkaProducer

bootstrap = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:9092"
topic = sys.argv[2] if len(sys.argv) > 2 else "musterd.events"
events = [
    {"type": "worker", "id": "w1", "skills": ["python", "sql"], "outsourcing_fee": 40},
    {"id": "t1", "skills": ["python"], "time": "2026-01-05T09:00:00Z"},
]

producer = KafkaProducer(bootstrap_servers=bootstrap)
for event in events:
    # The key is the pool. Waiting for the result is what shows a failed send.
    producer.send(topic, key=b"default", value=json.dumps(event).encode()).get(timeout=30)
producer.close()
