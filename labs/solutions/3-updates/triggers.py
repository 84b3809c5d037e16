"""When a link's node sends an update under a threshold policy."""


def updates(free, threshold, hold_down):
    """The seconds at which updates are sent.

    `free[second]` is the link's free bandwidth in that second. Everyone knows `free[0]` from the
    start, without an update.
    """
    advertised, sent = free[0], []
    for second, actual in enumerate(free):
        held_down = sent and second - sent[-1] < hold_down
        if abs(advertised - actual) > threshold * advertised and not held_down:
            advertised = actual
            sent.append(second)
    return sent


if __name__ == "__main__":
    filling = list(range(100, -1, -1))  # One more Mbit/s is taken each second.
    for hold_down in 0, 10:
        sent = [filling[second] for second in updates(filling, 0.5, hold_down)]
        print(f"hold-down {hold_down:2} s: {len(sent)} updates, which say {sent[:10]}")
