"""What each gate costs once lowered, by formula. From sizes alone, no data makes it cost more.

A loader's own cost stands beside its gate, in `gates.loaders`.
"""
