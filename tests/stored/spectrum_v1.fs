# afs format_version: 1
# afs length: 100.0
5 3 unfolded "A" "B"
0 0 0 1 1 0 0 0 0 0 0 0 0 0 0
1 0 0 0 0 0 0 0 0 0 0 0 0 0 1
