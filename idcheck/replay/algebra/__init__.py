"""The verifier's own number systems, derivatives, elimination and real algebra. They know no economics."""
