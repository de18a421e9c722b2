"""The two-locus statistics DD, Dz and pi2 (Hill and Robertson 1968): in data, and as expected."""
