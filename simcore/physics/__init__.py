"""The discrete equations and their derivatives: cells, faces and wells."""
