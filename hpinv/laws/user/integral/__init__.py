"""From a kernel and a control measure to a Lévy measure."""
