"""Markov chains: Metropolis-Hastings and Wang-Landau."""
