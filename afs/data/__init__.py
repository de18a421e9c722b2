"""From sites to a spectrum, with its length, its loci and the account of every record."""
