package tregion;

import java.io.IOException;
import java.util.*;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.core.KeywordAnalyzer;
import org.apache.lucene.codecs.*;
import org.apache.lucene.codecs.perfield.PerFieldPostingsFormat;
import org.apache.lucene.document.Document;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.search.suggest.document.*;

/**
 * The approximate engine for top-k queries, on Lucene's completion suggester, which gives the heaviest completions in
 * some contexts. A place's contexts are the whole map and its cell in a grid. A query asks for the contexts of its own
 * position, with a boost for the cell, and ranks what comes back.
 */
public final class SuggestEngine extends Engine {
    private static final int[] GRID_SIDES = {1, 8};
    private static final int WEIGHTS = 1 << 20, LONGEST_KEY = 50; // The length is Elasticsearch's default limit.
    private final Analyzer analyzer = new CompletionAnalyzer(new KeywordAnalyzer());
    private final int fetch;

    public SuggestEngine(double maxScore, double diameter, int fetch) {
        super(maxScore, diameter);
        this.fetch = fetch;
    }

    @Override
    IndexWriterConfig configuration() {
        PostingsFormat completion = newestCompletionFormat();
        PostingsFormat forEveryField = new PerFieldPostingsFormat() {
            @Override
            public PostingsFormat getPostingsFormatForField(String field) {
                return completion;
            }
        };
        Codec usual = Codec.getDefault();
        return new IndexWriterConfig(analyzer).setCodec(new FilterCodec(usual.getName(), usual) {
            @Override
            public PostingsFormat postingsFormat() {
                return forEveryField;
            }
        });
    }

    /**
     * Returns the format of completions that this Lucene writes, which is its newest. A format is named after a version,
     * so Completion99, Completion912 and Completion101 came in that order, with 9.9, 9.12 and 10.1.
     */
    private static PostingsFormat newestCompletionFormat() {
        Comparator<String> byAge = Comparator.<String, Boolean>comparing(name -> name.startsWith("Completion1"))
                .thenComparing(String::length).thenComparing(Comparator.naturalOrder());
        return PostingsFormat.forName(PostingsFormat.availablePostingsFormats().stream()
                .filter(name -> name.matches("Completion\\d+")).max(byAge).orElseThrow());
    }

    @Override
    void addKey(Document document, String key, double x, double y, double score) {
        String head = key.substring(0, key.offsetByCodePoints(0, Math.min(LONGEST_KEY, key.codePointCount(0, key.length()))));
        if (!isSuggestible(head)) return;
        CharSequence[] cells = Arrays.stream(GRID_SIDES).mapToObj(side -> cell(side, x, y)).toArray(CharSequence[]::new);
        // The weight follows the Tregion paper's Eq. 1 at alpha 0.5 and no distance. It must be positive to take a boost.
        document.add(new ContextSuggestField("key", head, (int) (WEIGHTS * (1 + score / maxScore)), cells));
    }

    @Override
    void search(String text, int tau, Answer answer) throws IOException {
        if (!isSuggestible(text) || searcher.getIndexReader().maxDoc() == 0) return;
        Term term = new Term("key", text);
        ContextQuery query = new ContextQuery(tau == 0 ? new PrefixCompletionQuery(analyzer, term)
                : new UnboostedFuzzyQuery(analyzer, term, Math.min(tau, 2)));
        for (int side : GRID_SIDES) query.addContext(cell(side, answer.west, answer.south), (float) (1 - 0.25 / side));
        int wanted = (int) Math.min((long) answer.k * fetch * GRID_SIDES.length, 1 << 20); // A place comes once for each context.
        TopSuggestDocs top = new SuggestIndexSearcher(searcher.getIndexReader()).suggest(query, wanted, false);
        TreeSet<Integer> docs = new TreeSet<>();
        for (TopSuggestDocs.SuggestScoreDoc hit : top.scoreLookupDocs()) {
            if (tau == 0 || isWithin(text, hit.key.toString(), tau)) docs.add(hit.doc);
        }
        answer.getLeafCollector(searcher.getIndexReader().leaves().get(0));
        for (int doc : docs) answer.collect(doc);
    }

    /**
     * A fuzzy completion query without Lucene's boost for sharing more of the text, which our ranking does not have.
     */
    private static final class UnboostedFuzzyQuery extends FuzzyCompletionQuery {
        UnboostedFuzzyQuery(Analyzer analyzer, Term term, int tau) {
            super(analyzer, term, null, tau, false, 0, 0, true, 100_000);
        }

        @Override
        public Weight createWeight(IndexSearcher searcher, ScoreMode mode, float boost) throws IOException {
            return new CompletionWeight(this, ((CompletionWeight) super.createWeight(searcher, mode, boost)).getAutomaton());
        }
    }

    /**
     * Tells whether some prefix of the key is within `tau` edits of the text. Lucene's automaton needs this check,
     * since it may spend an edit on the bytes that follow a key in the index, and so match too much.
     */
    private static boolean isWithin(String text, String key, int tau) {
        int[] typed = text.codePoints().toArray(), row = new int[typed.length + 1];
        Arrays.setAll(row, at -> at);
        for (PrimitiveIterator.OfInt letters = key.codePoints().iterator(); row[typed.length] > tau && letters.hasNext(); ) {
            int letter = letters.nextInt(), diagonal = row[0]++;
            for (int at = 1; at < row.length; at++) {
                int edits = Math.min(diagonal + (typed[at - 1] == letter ? 0 : 1), Math.min(row[at], row[at - 1]) + 1);
                diagonal = row[at];
                row[at] = edits;
            }
        }
        return row[typed.length] <= tau;
    }

    /** Returns the name of the context for a position's cell in a grid of `side` by `side` cells. */
    private String cell(int side, double x, double y) {
        return side + "/" + step(side, (x - west) / (east - west)) + "/" + step(side, (y - south) / (north - south));
    }

    /** Returns the column or row of the grid that lies at this share of the way across, clamped to the grid. */
    private static int step(int side, double share) {
        return Math.max(0, Math.min(side - 1, (int) (share * side)));
    }

    /** Tells whether the suggester can take the text. It takes no empty text, and reserves the control characters. */
    private static boolean isSuggestible(String text) {
        return !text.isEmpty() && text.chars().allMatch(letter -> letter >= ' ');
    }
}
