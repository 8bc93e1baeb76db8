"""The engines that run an experiment. `engine` is their interface, and `run` chooses one."""
