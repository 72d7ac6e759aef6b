#!/bin/sh
# Sends a worker and a task: sh examples/kcat.sh [HOST:PORT] [TOPIC]
# The key is the pool. With murmur2, records go straight to the pool's partition and need no forwarding.
kcat -P -b "${1:-127.0.0.1:9092}" -t "${2:-musterd.events}" -k default -X partitioner=murmur2_random <<'EVENTS'
{"type":"worker","id":"w2","skills":["design","css"],"outsourcing_fee":50}
{"id":"t2","skills":["design"]}
EVENTS
