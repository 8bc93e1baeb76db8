"""The engine for whole circuits on a Qiskit backend or Sampler, real or simulated."""
