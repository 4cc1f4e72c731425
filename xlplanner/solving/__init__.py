"""What all solvers share: the clock, the proof, the one door to PuLP, and fronts."""
