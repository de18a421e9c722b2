"""Seeded random histories with every feature of Demes that the solvers take."""

import demes
import numpy as np

ROOT_SIZE = 1000


def random_history(seed, *, most_demes=4, most_copies=12, most_migration=10):
    """A graph and its samples. Some demes are unsampled, extinct or sampled in the past."""
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def epoch(end_time):
        sizes = [ROOT_SIZE * log_uniform(0.05, 10) for _ in range(2)]
        shape = str(rng.choice(["constant", "exponential", "linear"]))
        end_size = sizes[0] if shape == "constant" else sizes[1]
        return {
            "start_size": sizes[0],
            "end_size": end_size,
            "size_function": shape,
            "end_time": end_time,
        }

    count = int(rng.integers(1, most_demes + 1))
    starts = sorted((2 * ROOT_SIZE * log_uniform(0.01, 2) for _ in range(count)), reverse=True)
    ends = [starts[-1] * rng.random() if i and rng.random() < 0.15 else 0 for i in range(count)]
    names = [f"D{i}" for i in range(count)]
    builder = demes.Builder()
    for i, name in enumerate(names):
        epochs = [epoch(ends[i])]
        if rng.random() < 0.5:
            epochs.insert(0, epoch(rng.uniform(ends[i], starts[i])))
        if i == 0:
            builder.add_deme(
                name, epochs=[{"start_size": ROOT_SIZE, "end_time": starts[0]}, *epochs]
            )
            continue
        parents = rng.permutation(i)[: rng.choice([1, 1, 2, 3])]
        builder.add_deme(
            name,
            start_time=starts[i],
            ancestors=[names[parent] for parent in parents],
            proportions=rng.dirichlet(np.ones(len(parents))).tolist() if len(parents) > 1 else [1],
            epochs=epochs,
        )
    for i, j in np.ndindex(count, count):
        if i == j:
            continue
        newest, oldest = max(ends[i], ends[j]), starts[max(i, j)]
        if rng.random() < 0.5:
            rate = log_uniform(most_migration / 500, most_migration) / (2 * ROOT_SIZE)
            rate = min(rate, 1 / count)  # a deme's sources add up to less than 1
            end = rng.uniform(newest, oldest) if rng.random() < 0.3 else newest
            builder.add_migration(source=names[i], dest=names[j], rate=rate, end_time=end)
        if rng.random() < 0.15:
            builder.add_pulse(
                sources=[names[i]],
                dest=names[j],
                proportions=[rng.uniform(0.01, 0.7)],
                time=rng.uniform(newest, oldest),
            )
    samples = {}
    for i in rng.permutation(count)[: rng.integers(min(max(1, count - 2), 3), min(count, 3) + 1)]:
        copies = int(rng.integers(2, most_copies + 1))
        time = rng.uniform(ends[i], starts[i]) if rng.random() < 0.15 else ends[i]
        samples[names[i]] = (copies, time)
    return builder.resolve(), samples


def random_selection(seed):
    """A graph of up to two demes, its samples, and the arguments for selection."""
    most_migration = [10, 10, 200][seed % 3]
    graph, samples = random_history(
        seed, most_demes=2, most_copies=20, most_migration=most_migration
    )
    gamma, dominance = [-40, -15, -4, -1, 5, 25, -80][seed % 7], [0.5, 0.1, 0.9, 0.5][seed % 4]
    return graph, samples, {"gamma": gamma, "dominance": dominance}


def random_contact(seed):
    """Two demes that meet again after long isolation, one of them founded in a bottleneck.

    Their shared SNPs have almost died out, so the first migrants change those entries manyfold.
    """
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    split = 2 * ROOT_SIZE * log_uniform(0.2, 4)
    contact = split * log_uniform(0.02, 0.5)
    recovery = split * (1 - log_uniform(0.01, 0.2))
    builder = demes.Builder()
    builder.add_deme("root", epochs=[{"start_size": ROOT_SIZE, "end_time": split}])
    sizes = [{"start_size": ROOT_SIZE * log_uniform(0.1, 5)} for _ in range(2)]
    founders = {"start_size": ROOT_SIZE * log_uniform(0.005, 0.1), "end_time": recovery}
    builder.add_deme("A", ancestors=["root"], epochs=[sizes[0]])
    builder.add_deme("B", ancestors=["root"], epochs=[founders, sizes[1]])
    rate = log_uniform(0.3, 30) / contact  # so that many a lineage migrates only a few times
    for source, dest, share in (("A", "B", 1), ("B", "A", log_uniform(0.01, 1))):
        ends = (source, dest) if seed % 3 else (dest, source)
        builder.add_migration(
            source=ends[0], dest=ends[1], rate=min(share * rate, 0.5), start_time=contact
        )
    return builder.resolve(), {name: int(rng.integers(4, 41)) for name in "AB"}


def islands(count, *, migration, duration, size=1000.0):
    """Populations that split at once from one of size 1000; the arguments are M and tau."""
    builder = demes.Builder()
    builder.add_deme("root", epochs=[{"start_size": 1000, "end_time": 2000 * duration}])
    names = [chr(ord("A") + i) for i in range(count)]
    for name in names:
        builder.add_deme(name, ancestors=["root"], epochs=[{"start_size": size}])
        size = 1000
    builder.add_migration(demes=names, rate=migration / 2000)
    return builder.resolve()
