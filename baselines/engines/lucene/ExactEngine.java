package tregion;

import java.io.IOException;
import org.apache.lucene.document.*;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.util.automaton.*;

/**
 * The exact engine for range and top-k queries. The text picks the documents, and the collector tests or ranks them.
 */
public final class ExactEngine extends Engine {
    // By the length of the text, the widest box for which the points are asked, as a share of the data's width. In a
    // wider box, merely estimating the number of points takes longer than testing the matches.
    private static final double[] WIDEST = {0.5, 0.05, 0.01};
    private final int indexedPrefixes;
    private final boolean spatial;

    public ExactEngine(double maxScore, double diameter, int indexedPrefixes, boolean spatial) {
        super(maxScore, diameter);
        this.indexedPrefixes = indexedPrefixes;
        this.spatial = spatial;
    }

    @Override
    IndexWriterConfig configuration() {
        return new IndexWriterConfig();
    }

    @Override
    void addKey(Document document, String key, double x, double y, double score) {
        document.add(new StringField("key", key, Field.Store.NO));
        if (spatial) document.add(new DoublePoint("at", x + 0.0, y + 0.0)); // Points sort -0.0 below 0.0.
        for (int length = Math.min(indexedPrefixes, key.codePointCount(0, key.length())); length > 0; length--) {
            document.add(new StringField("prefixes", key.substring(0, key.offsetByCodePoints(0, length)), Field.Store.NO));
        }
    }

    @Override
    void search(String text, int tau, Answer answer) throws IOException {
        Query query = matching(text, tau);
        searcher.search(spatial && answer.k == 0 && isNarrow(text, tau, answer) ? inBox(query, answer) : query, answer);
    }

    /** Tells whether the text is so short, and the box so narrow, that the index of points is worth asking. */
    private boolean isNarrow(String text, int tau, Answer box) {
        int length = text.codePointCount(0, text.length());
        if (length <= tau) length = 0; // Such a text matches every key.
        else if (tau > 0 || length >= WIDEST.length) return false;
        return box.east - box.west < WIDEST[length] * (east - west);
    }

    /**
     * Adds the box to a query as a filter on the points. Lucene leads with the points if it expects fewer of them than
     * of the text's matches. The collector tests the box either way.
     */
    private static Query inBox(Query query, Answer box) {
        double[] low = {box.west + 0.0, box.south + 0.0}, high = {box.east + 0.0, box.north + 0.0};
        Query points = new IndexOrDocValuesQuery(DoublePoint.newRangeQuery("at", low, high), new MatchAllDocsQuery());
        return new BooleanQuery.Builder().add(query, BooleanClause.Occur.FILTER).add(points, BooleanClause.Occur.FILTER).build();
    }

    /** Returns the query for the keys that have a prefix within `tau` edits of the text. */
    private Query matching(String text, int tau) {
        int length = text.codePointCount(0, text.length());
        if (length <= tau) return new MatchAllDocsQuery();
        if (tau > 0) return Automata.accepting(new Term("key", text), withAnyEnding(text, tau));
        return length <= indexedPrefixes ? new TermQuery(new Term("prefixes", text)) : new PrefixQuery(new Term("key", text));
    }

    /**
     * Returns an automaton for the strings that have a prefix within `tau` edits of the text. The Levenshtein
     * automaton's accepting states are made to absorb every letter, since concatenating would need determinising, which
     * is slow.
     */
    private static Automaton withAnyEnding(String text, int tau) {
        Automaton whole = new LevenshteinAutomata(text, false).toAutomaton(tau), prefix = new Automaton();
        for (int state = 0; state < whole.getNumStates(); state++) prefix.createState();
        int matched = prefix.createState();
        Transition step = new Transition();
        for (int state = 0; state < whole.getNumStates(); state++) {
            for (int left = whole.initTransition(state, step); left > 0; left--) {
                whole.getNextTransition(step);
                prefix.addTransition(state, whole.isAccept(step.dest) ? matched : step.dest, step.min, step.max);
            }
        }
        prefix.addTransition(matched, matched, 0, Character.MAX_CODE_POINT);
        prefix.setAccept(matched, true);
        prefix.finishState();
        return Operations.removeDeadStates(prefix);
    }
}
