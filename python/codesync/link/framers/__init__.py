"""The framer seam: payloads to channel bits, and what a received frame must satisfy. `table` names the cases."""
