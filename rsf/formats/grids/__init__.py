"""Maps and voxets as mapping programs export them."""
