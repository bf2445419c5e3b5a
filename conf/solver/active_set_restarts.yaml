description: active_set, restarted from random points until the budget ends
base: active_set
restarts: 1000000
