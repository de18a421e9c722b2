import msprime
import pytest

import afs

TRUTH = {"N_A": 2000, "N_1": 200, "T": 40}


@pytest.fixture(scope="session")
def crash(tmp_path_factory):
    """A folder with 12 diploids after a crash: 16 contigs of 5 cM, in two VCFs."""
    folder = tmp_path_factory.mktemp("crash")
    graph = afs.load_model("two_epoch").graph(TRUTH)
    runs = msprime.sim_ancestry(
        12,
        demography=msprime.Demography.from_demes(graph),
        sequence_length=5e6,
        recombination_rate=1e-8,
        num_replicates=16,
        random_seed=1,
    )
    texts = ["", ""]
    for number, run in enumerate(runs):
        trees = msprime.sim_mutations(run, 1e-8, model="binary", random_seed=number + 1)
        lines = trees.as_vcf(contig_id=f"chr{number}", position_transform="legacy")
        lines = lines.replace("\t0\t1\t.\tPASS", "\tA\tG\t.\tPASS").splitlines(keepends=True)
        kept = "##contig" if not texts[number % 2] else "#"
        texts[number % 2] += "".join(each for each in lines if not each.startswith(kept))
    for name, text in zip("ab", texts, strict=True):
        (folder / f"{name}.vcf").write_text(text)
    (folder / "map.txt").write_text("".join(f"tsk_{n} A\n" for n in range(12)))
    return folder
