"""The proofs that a model given by matrices has no twin. `uniqueness` tries each of them in turn."""
