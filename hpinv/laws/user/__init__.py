"""Laws that users define: one entry file for each way, and a folder of its helpers."""
