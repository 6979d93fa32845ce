# Outliers, dropouts and thrust noise together.
runs: 100
camera.outlier_probability: 0.05
camera.dropout_probability: 0.2
thruster.noise: 0.01
require.arrived: 0.99
