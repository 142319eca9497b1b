[Version] 2.0
# GHz S RI R 50
[Number of Ports] 3
[Number of Frequencies] 2
[Matrix Format] Lower
[Network Data]
5.4 1 0 2 0 3 0 4 0 5 0 6 0
5.5 1 0 2 0 3 0 4 0 5 0 6 1e-3
[End]
