"""When a link's node sends an update under a threshold policy."""


def updates(free, threshold, hold_down):
    """The seconds at which updates are sent.

    `free[second]` is the link's free bandwidth in that second. Everyone knows `free[0]` from the
    start, without an update.
    """
    # Replace this: it is the exact policy, which tells of every change.
    return [second for second in range(1, len(free)) if free[second] != free[second - 1]]


if __name__ == "__main__":
    filling = list(range(100, -1, -1))  # One more Mbit/s is taken each second.
    for hold_down in 0, 10:
        sent = [filling[second] for second in updates(filling, 0.5, hold_down)]
        print(f"hold-down {hold_down:2} s: {len(sent)} updates, which say {sent[:10]}")
