"""What the network looks like: its links, hosts and load, and best-effort forwarding."""
