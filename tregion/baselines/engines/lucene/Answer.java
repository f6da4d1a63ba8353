package tregion;

import java.io.IOException;
import java.nio.IntBuffer;
import java.util.PriorityQueue;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;

/** A collector that tests each match against the box, or ranks it, from its doc values. */
final class Answer extends SimpleCollector {
    final int k; // 0 for a range query.
    final double alpha, west, south, east, north;
    private final Engine engine;
    private final IntBuffer found;
    private final PriorityQueue<Hit> worstFirst = new PriorityQueue<>();
    private NumericDocValues ids, xs, ys, scores;

    private static final class Hit implements Comparable<Hit> {
        final double score;
        final int id;

        Hit(double score, int id) {
            this.score = score;
            this.id = id;
        }

        @Override
        public int compareTo(Hit other) {
            return score < other.score ? -1 : score > other.score ? 1 : other.id - id;
        }
    }

    Answer(Engine engine, int k, double alpha, double west, double south, double east, double north, IntBuffer found) {
        this.engine = engine;
        this.k = k;
        this.alpha = alpha;
        this.west = west;
        this.south = south;
        this.east = east;
        this.north = north;
        this.found = found;
    }

    @Override
    public ScoreMode scoreMode() {
        return ScoreMode.COMPLETE_NO_SCORES;
    }

    @Override
    protected void doSetNextReader(LeafReaderContext segment) throws IOException {
        ids = DocValues.getNumeric(segment.reader(), "id");
        xs = DocValues.getNumeric(segment.reader(), "x");
        ys = DocValues.getNumeric(segment.reader(), "y");
        scores = DocValues.getNumeric(segment.reader(), "score");
    }

    @Override
    public void collect(int doc) throws IOException {
        if (k == 0) {
            double x = real(xs, doc), y;
            if (west <= x && x <= east && south <= (y = real(ys, doc)) && y <= north) found.put((int) whole(ids, doc));
            return;
        }
        double floor = worstFirst.size() < k ? Double.NEGATIVE_INFINITY : worstFirst.peek().score;
        double popularity = alpha * real(scores, doc) / engine.maxScore;
        if (popularity + (1 - alpha) < floor) return;
        double across = real(xs, doc) - west, up = real(ys, doc) - south;
        double score = popularity + (1 - alpha) * (1 - Math.sqrt(across * across + up * up) / engine.diameter);
        if (score < floor) return;
        worstFirst.add(new Hit(score, (int) whole(ids, doc)));
        if (worstFirst.size() > k) worstFirst.poll();
    }

    void finish() {
        int end = found.position() + worstFirst.size();
        for (int slot = end - 1; !worstFirst.isEmpty(); slot--) found.put(slot, worstFirst.poll().id);
        found.position(end);
    }

    private static long whole(NumericDocValues values, int doc) throws IOException {
        values.advanceExact(doc);
        return values.longValue();
    }

    private static double real(NumericDocValues values, int doc) throws IOException {
        return Double.longBitsToDouble(whole(values, doc));
    }
}
