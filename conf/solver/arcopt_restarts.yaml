description: arcopt, restarted from random points until the budget ends
base: arcopt
restarts: 1000000
