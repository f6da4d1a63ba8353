"""Apache Lucene 8, 9 or 10, in a Java virtual machine inside this process."""
