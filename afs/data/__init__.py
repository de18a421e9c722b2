"""From sites to a spectrum, with its length, its loci, its filter report and its data set."""
