"""What each gate costs once lowered, from sizes alone. No data makes a gate cost more.

A loader's own cost stands beside its gate, in `gates.loaders`.
"""
