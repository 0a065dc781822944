"""Penalised splines: the fit minimises the deviance plus lambda times each curve's roughness."""
