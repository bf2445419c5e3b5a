description: one descent of logdet
base: logdet
restarts: 0
