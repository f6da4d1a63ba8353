"""Apache Lucene 8, in a Java virtual machine inside this process."""
