"""From bench results to the ship, under the CCS Rules for Green Eco-Ships 2020."""
