import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** The limits that managed clusters put on new topics. */
public class ManagedPolicy implements CreateTopicPolicy {
    @Override
    public void validate(RequestMetadata request) {
        if (request.topic().startsWith("__")) {
            return;
        }
        Map<String, String> configs = request.configs();
        refuse(Long.parseLong(configs.getOrDefault("max.message.bytes", "0")) > 8 << 20, "too large");
        refuse(Long.parseLong(configs.getOrDefault("segment.bytes", "52428800")) < 52428800, "too small");
        refuse(configs.containsKey("unclean.leader.election.enable"), "not yours to set");
        refuse(request.numPartitions() != null && request.numPartitions() > 50, "at most 50 partitions");
    }

    private static void refuse(boolean violated, String why) {
        if (violated) {
            throw new PolicyViolationException(why);
        }
    }

    @Override
    public void configure(Map<String, ?> configs) {}

    @Override
    public void close() {}
}
