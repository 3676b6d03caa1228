"""What every layer needs: checks on arguments and covariances, names, and safe saving."""
