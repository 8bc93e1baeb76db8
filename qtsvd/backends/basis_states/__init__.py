"""The backend "sparse": a simulator that stores only the basis states that occur."""
