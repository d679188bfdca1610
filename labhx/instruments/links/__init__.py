"""What drivers share to reach a device: addresses, serial ports, and one link for several users."""
