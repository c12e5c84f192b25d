"""What the numerical code runs on: arrays, compilation, threads and memory."""
