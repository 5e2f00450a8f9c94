"""Water hammer in one main, by the method of characteristics. Heads are piezometric, in m on the profile's datum."""
