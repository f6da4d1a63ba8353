package tregion;

import java.io.IOException;
import java.nio.*;
import java.nio.file.Path;
import java.util.*;
import org.apache.lucene.document.*;
import org.apache.lucene.index.*;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.store.*;
import org.apache.lucene.util.IOUtils;

/** The base of our Lucene indexes. It stores the places in one segment with doc values, and loops over a batch. */
public abstract class Engine {
    private static final long PAUSE_NS = 100_000_000; // As in batch.py.
    final double maxScore, diameter;
    double west = Double.MAX_VALUE, south = Double.MAX_VALUE, east = -Double.MAX_VALUE, north = -Double.MAX_VALUE;
    IndexSearcher searcher;
    private Directory directory;

    Engine(double maxScore, double diameter) {
        this.maxScore = maxScore;
        this.diameter = diameter;
    }

    /** Returns the writer's settings, with the analyzer and codec that this engine needs. */
    abstract IndexWriterConfig configuration();

    /** Adds to a place's document the fields that this engine searches. */
    abstract void addKey(Document document, String key, double x, double y, double score);

    /** Finds the places that match the text within `tau` edits, and gives them to `answer`. */
    abstract void search(String text, int tau, Answer answer) throws IOException;

    /** Indexes the places in `folder` and opens a searcher. The buffers are views of Python's arrays. */
    public void build(String folder, ByteBuffer letters, ByteBuffer offsets, ByteBuffer x, ByteBuffer y, ByteBuffer scores)
            throws IOException {
        DoubleBuffer xs = ordered(x).asDoubleBuffer(), ys = ordered(y).asDoubleBuffer(), ss = ordered(scores).asDoubleBuffer();
        String[] keys = texts(letters, offsets);
        Integer[] order = new Integer[keys.length];
        for (int id = 0; id < keys.length; id++) {
            order[id] = id;
            west = Math.min(west, xs.get(id));
            east = Math.max(east, xs.get(id));
            south = Math.min(south, ys.get(id));
            north = Math.max(north, ys.get(id));
        }
        // In key order the matches of a prefix are neighbours. This merge policy keeps the order.
        Arrays.sort(order, Comparator.comparing(id -> keys[id]));
        IndexWriterConfig settings = configuration().setRAMBufferSizeMB(512).setUseCompoundFile(false);
        settings.setMergePolicy(new LogByteSizeMergePolicy()).setMergeScheduler(new SerialMergeScheduler());
        directory = new MMapDirectory(Path.of(folder), NoLockFactory.INSTANCE);
        try (IndexWriter writer = new IndexWriter(directory, settings)) {
            for (int id : order) {
                Document document = new Document();
                document.add(new NumericDocValuesField("id", id));
                document.add(new DoubleDocValuesField("x", xs.get(id)));
                document.add(new DoubleDocValuesField("y", ys.get(id)));
                document.add(new DoubleDocValuesField("score", ss.get(id)));
                addKey(document, keys[id], xs.get(id), ys.get(id), ss.get(id));
                writer.addDocument(document);
            }
            writer.forceMerge(1);
        }
        searcher = new IndexSearcher(DirectoryReader.open(directory));
        searcher.setQueryCache(null); // No other index remembers answers.
    }

    /**
     * Answers a batch's queries in order, and returns how many were answered. It stops early when `ids` may be too full
     * for another answer, or after PAUSE_NS. The arguments are the fields of Python's PlainBatch, and for a search its
     * `half_km` and any area, in the form that `Area` takes.
     */
    public int answer(int k, double alpha, int tau, double halfKm, double[] area, ByteBuffer letters, ByteBuffer offsets,
            ByteBuffer boxes, ByteBuffer ids, ByteBuffer ends, ByteBuffer clock) throws IOException {
        IntBuffer found = ordered(ids).asIntBuffer();
        LongBuffer endings = ordered(ends).asLongBuffer(), times = ordered(clock).asLongBuffer();
        DoubleBuffer sides = ordered(boxes).asDoubleBuffer();
        int longest = k > 0 ? k : searcher.getIndexReader().maxDoc();
        String[] texts = texts(letters, offsets);
        times.put(System.nanoTime());
        for (int at = 0; at < texts.length && found.remaining() >= longest && times.get(at) - times.get(0) < PAUSE_NS; at++) {
            Answer answer = new Answer(this, k, alpha, halfKm, sides.get(), sides.get(), sides.get(), sides.get(), found);
            if (area != null) answer.area = new Area(area, answer.west, answer.south);
            search(texts[at], tau, answer);
            answer.writeRanked();
            endings.put(found.position());
            times.put(System.nanoTime());
        }
        return endings.position();
    }

    /** Does nothing, so that Python can time an empty call into Java. */
    public void nothing() {}

    public void close() throws IOException {
        IOUtils.close(searcher.getIndexReader(), directory);
    }

    /** Decodes the strings that Python packed as code points and offsets. */
    private static String[] texts(ByteBuffer letters, ByteBuffer offsets) {
        IntBuffer points = ordered(letters).asIntBuffer();
        LongBuffer starts = ordered(offsets).asLongBuffer();
        String[] texts = new String[starts.limit() - 1];
        for (int at = 0; at < texts.length; at++) {
            int[] text = new int[(int) (starts.get(at + 1) - starts.get(at))];
            points.position((int) starts.get(at)).get(text);
            texts[at] = new String(text, 0, text.length);
        }
        return texts;
    }

    /** Sets a buffer to the machine's byte order, which NumPy uses, and returns the buffer. */
    private static ByteBuffer ordered(ByteBuffer bytes) {
        return bytes.order(ByteOrder.nativeOrder());
    }
}
