"""The binary trees of rotations from which the loaders are built."""
