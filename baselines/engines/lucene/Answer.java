package tregion;

import java.io.IOException;
import java.nio.IntBuffer;
import java.util.PriorityQueue;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;

/** The collector for one query. It tests each match against the box, or ranks it, from the match's doc values. */
final class Answer extends SimpleCollector {
    static final int PENALTY_STEP = 2;
    private static final double RADIUS_KM = 6371, RADIANS = Math.PI / 180;
    final int k; // 0 for a range query.
    // A ranked query has its position in `west` and `south`. `halfKm` is 0 except in a search as people type.
    final double alpha, halfKm, west, south, east, north;
    int flawless; // In a search, Lucene's score for a place with no penalty. It is 0 if no match can have a penalty.
    Area area; // In a search, where its places must lie. It is null for anywhere.
    private final Engine engine;
    private final IntBuffer found;
    private final PriorityQueue<Hit> worstFirst = new PriorityQueue<>();
    private NumericDocValues ids, xs, ys, scores;
    private Scorable scorer;

    /** A ranked place. Of two hits with equal scores, the one with the higher id is the worse. */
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

    Answer(Engine engine, int k, double alpha, double halfKm, double west, double south, double east, double north,
            IntBuffer found) {
        this.engine = engine;
        this.k = k;
        this.alpha = alpha;
        this.halfKm = halfKm;
        this.west = west;
        this.south = south;
        this.east = east;
        this.north = north;
        this.found = found;
    }

    @Override
    public ScoreMode scoreMode() {
        return flawless > 0 ? ScoreMode.COMPLETE : ScoreMode.COMPLETE_NO_SCORES;
    }

    @Override
    public void setScorer(Scorable scorer) {
        this.scorer = scorer;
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
        double floor = floor(), score = halfKm > 0 ? onGlobe(doc, floor) : onPlane(doc, floor);
        if (score < floor || score == Double.NEGATIVE_INFINITY) return;
        worstFirst.add(new Hit(score, (int) whole(ids, doc)));
        if (worstFirst.size() > k) worstFirst.poll();
    }

    /** Returns the k-th best score so far, or negative infinity while there are fewer than k hits. */
    double floor() {
        return worstFirst.size() < k ? Double.NEGATIVE_INFINITY : worstFirst.peek().score;
    }

    /** Forgets the hits so far, before a wider search that will find them again. */
    void restart() {
        worstFirst.clear();
    }

    /** Returns a place's top-k score, or negative infinity as soon as the place clearly cannot reach `floor`. */
    private double onPlane(int doc, double floor) throws IOException {
        double popularity = alpha * real(scores, doc) / engine.maxScore;
        if (popularity + (1 - alpha) < floor) return Double.NEGATIVE_INFINITY;
        double across = real(xs, doc) - west, up = real(ys, doc) - south;
        return popularity + (1 - alpha) * (1 - Math.sqrt(across * across + up * up) / engine.diameter);
    }

    /**
     * Returns a place's score in a search as people type, as `ranks_of` in ranking.py computes it, or negative infinity
     * as soon as the place clearly cannot reach `floor` or is outside the area.
     */
    private double onGlobe(int doc, double floor) throws IOException {
        double lost = flawless > 0 ? PENALTY_STEP * (flawless - scorer.score()) : 0, needed = floor + lost - 1e-9;
        if (1 < needed) return Double.NEGATIVE_INFINITY;
        double popularity = alpha * real(scores, doc) / engine.maxScore;
        if (popularity + (1 - alpha) < needed) return Double.NEGATIVE_INFINITY;
        double y = real(ys, doc), leastKm = Math.abs(y - south) * RADIANS * RADIUS_KM;
        if (popularity + (1 - alpha) / (1 + leastKm / halfKm) < needed) return Double.NEGATIVE_INFINITY;
        double x = real(xs, doc);
        if (area != null && !(area.isInBox(x, y) && area.reaches(0.999 * leastKm))) return Double.NEGATIVE_INFINITY;
        double degrees = x - west, up = Math.sin((y - south) * (RADIANS / 2));
        double across = Math.sin((degrees - 360 * Math.rint(degrees / 360)) * (RADIANS / 2));
        double parallels = Math.sin((90 - Math.abs(south)) * RADIANS) * Math.sin((90 - Math.abs(y)) * RADIANS);
        double half = Math.sqrt(Math.min(up * up + parallels * (across * across), 1));
        // Java's arcsine is slow, and no arc is shorter than its chord.
        if (popularity + (1 - alpha) / (1 + 2 * RADIUS_KM * half / halfKm) < needed) return Double.NEGATIVE_INFINITY;
        double km = 2 * RADIUS_KM * Math.asin(half);
        if (area != null && !area.reaches(km)) return Double.NEGATIVE_INFINITY;
        return Math.rint((popularity + (1 - alpha) / (1 + km / halfKm)) * 0x1p40) / 0x1p40 - lost;
    }

    /** Appends the ids of the ranked hits to the output, best first. */
    void writeRanked() {
        int end = found.position() + worstFirst.size();
        for (int slot = end - 1; !worstFirst.isEmpty(); slot--) found.put(slot, worstFirst.poll().id);
        found.position(end);
    }

    /** Returns a document's value in an integer field. */
    private static long whole(NumericDocValues values, int doc) throws IOException {
        values.advanceExact(doc);
        return values.longValue();
    }

    /** Returns a document's value in a floating-point field. */
    private static double real(NumericDocValues values, int doc) throws IOException {
        return Double.longBitsToDouble(whole(values, doc));
    }
}
