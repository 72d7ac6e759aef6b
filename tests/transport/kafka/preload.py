"""What `forked` loads once."""

import musterd.cli.main
import musterd.observe.server
import musterd.transport.kafka.daemon.service
from musterd.engine import Engine
from musterd_schemas.settings import PoolSettings

musterd.cli.main.build()
Engine(PoolSettings()).warm()
