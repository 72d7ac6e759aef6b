"""musterd's topics on the cluster: their names, settings and partitions, and a watch on them."""
