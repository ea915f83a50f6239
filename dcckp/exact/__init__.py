"""The true answers: the best safe packing at one capacity, and the best profit at every one."""
