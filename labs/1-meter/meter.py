"""A model of the meter in a switch."""


def police(packets, rate, burst):
    """For each packet, True if the meter lets it through and False if it drops it.

    `packets` is a list of (seconds, kbit), in time order. `rate` is kbit/s and `burst` is kbit.
    """
    return [True for time, size in packets]  # Replace this: it drops nothing.


def delivered(offered, seconds, rate, burst):
    """The kbit/s that pass when packets of 10 kbit are offered evenly, at `offered` kbit/s."""
    packets = [(sent / offered, 10) for sent in range(0, int(offered * seconds), 10)]
    return 10 * sum(police(packets, rate, burst)) / seconds


if __name__ == "__main__":
    for seconds in 0.1, 1, 2, 30:
        mbit = delivered(offered=9000, seconds=seconds, rate=4000, burst=600) / 1000
        print(f"9 Mbit/s offered for {seconds:4} s: {mbit:.1f} Mbit/s delivered")
