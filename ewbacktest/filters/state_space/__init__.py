"""Linear models: their rational-expectations solution, and the Kalman filter on it."""
