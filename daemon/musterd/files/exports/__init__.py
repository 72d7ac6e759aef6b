"""Tasks from what help desks, issue trackers and telephone systems export."""
