"""The default engine: each slice's circuit on Aer's statevector simulator."""
