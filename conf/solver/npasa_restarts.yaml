description: npasa, restarted from random points until the budget ends
base: npasa
restarts: 1000000
